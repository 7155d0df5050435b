"""What people are asked and what they say: questions, explanations and labels."""
