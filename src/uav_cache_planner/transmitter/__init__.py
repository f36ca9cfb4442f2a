"""The transmitter node's logic: the ledger, deadlines and the speed limit."""
