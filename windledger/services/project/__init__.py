"""What every subject starts from: settings, turbines, calendar, store and result cache."""
