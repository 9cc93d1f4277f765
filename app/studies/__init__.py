"""The study panel and the tuning dialog. The command line uses `grid`, so nothing is loaded here."""
