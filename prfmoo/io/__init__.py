"""Users' files, with a folder for each kind. The modules beside those serve them all."""
