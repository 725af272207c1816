"""`windledger connect`: from a heap of exports to the settings that read them."""
