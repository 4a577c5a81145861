"""What every stage shares: the declared tables and rules, a day, a solved day, errors. No file is read here."""
