"""The commands: parse, call, print. A command imports its stage only when it runs."""
