"""The user's options, and the contract's messages for them."""
