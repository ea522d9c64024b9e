"""Monte Carlo campaigns: many seeded flights, stored, resumed and summarised."""
