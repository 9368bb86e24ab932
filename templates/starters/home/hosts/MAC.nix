# What homes on MAC have that others do not.
{
  # macOS preferences go here. For example:
  #   targets.darwin.defaults."com.apple.dock".autohide = true;
}
