"""The Processing tools, one a file, in a folder for each group of the toolbox."""
