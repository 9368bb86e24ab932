{ log = [ "b" ]; }
