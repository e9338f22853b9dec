"""The Processing tools, and the file layer beneath them."""
