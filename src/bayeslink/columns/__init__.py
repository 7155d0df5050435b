"""What each column is and means: choosing how to compare it, and encoding it to integer codes."""
