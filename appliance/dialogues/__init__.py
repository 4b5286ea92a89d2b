"""What can be said: a question, the board of needs, a call and spelling."""
