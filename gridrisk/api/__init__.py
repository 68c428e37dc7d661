"""The public calls, one for each command. `gridrisk` itself exports them."""
