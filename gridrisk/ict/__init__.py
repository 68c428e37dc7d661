"""The communication network, its backup power and its connectivity."""
