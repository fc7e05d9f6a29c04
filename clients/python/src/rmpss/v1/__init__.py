"""The messages and the stub of the contract, generated from protos/ by `make stubs`."""
