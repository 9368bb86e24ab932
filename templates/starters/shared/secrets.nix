# Who can read each secret. Only the `agenix` command reads this file: run it in
# this folder, and run `agenix --rekey` after changing a key.
let
  # Each host's /etc/ssh/ssh_host_ed25519_key.pub: `[ "ssh-ed25519 AAAA..." ]`.
  hosts = {
    #each HOST
    HOST = [ ];
    #end
    #each MAC
    MAC = [ ];
    #end
  };

  # Each user's ~/.ssh/id_ed25519.pub: `[ "ssh-ed25519 AAAA..." ]`.
  users = {
    #each USER
    USER = [ ];
    #end
  };

  keysOf = group: builtins.concatLists (builtins.attrValues group);
in
{
  # Create it with `agenix -e example.age`, then `git add` it. For fewer readers,
  # name them: `users.<name> ++ hosts.<name>`.
  "example.age".publicKeys = keysOf users ++ keysOf hosts;
}
