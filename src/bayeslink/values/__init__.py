"""Single values: any type as text, and the steps that clean it."""
