text: { log = [ text ]; }
