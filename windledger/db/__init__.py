"""The store. All SQL lives here; reads give frames or plain rows."""
