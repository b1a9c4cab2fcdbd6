%YAML 1.1
---
# Copy to /etc/ser2net.yaml on the machine at the line's interface.
# Whoever can reach this port can work the line, so it listens on loopback, for a tunnel.
# Do not start ser2net with -u: only lock files keep it off a device that a post here holds.
connection: &quicktrol
  accepter: tcp(nodelay),127.0.0.1,7000
  # By default ser2net heeds no lock file for a pty.
  connector: serialdev(nouucplock=false),/dev/quicktrol0,9600n81,local
  options:
    # By default ser2net holds a byte back, in case more follow. Here each byte is an edge.
    chardelay: false
    # A connection that died without a word must not keep the post out.
    kickolduser: true
