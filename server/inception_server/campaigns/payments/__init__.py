"""The ledger of what is owed, and the files to pay it from."""
