from file_fixtures import general, lamps, load, profit, read, reload

__all__ = ["general", "lamps", "load", "profit", "read", "reload"]
