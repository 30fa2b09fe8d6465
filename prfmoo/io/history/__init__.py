"""Sales histories, as accounting systems, shops and weighbridges export them."""
