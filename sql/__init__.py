"""Loss correction, prices, money and checks in DuckDB SQL. Knows no solver."""
