acls:
  no-telnet:
    - rule: { eth_type: 0x800, ip_proto: 6, tcp_dst: 23, actions: { allow: false } }
    - rule: { actions: { allow: true } }
