"""What every model shares: phases, states, fields, the clock, the ledger and output variables."""
