"""The study panel and the tuning dialog. The command line uses `grid`, so no Qt loads here."""
