"""What was standing forest on a day: by PRODES where it is given, and otherwise by the images."""
