vlans:
  office: { vid: 100 }
dps:
  s1:
    dp_id: 1
    stack: { priority: 1 }
    # A stack link is dead after three intervals with no LLDP. Faucet sends it only every 5 to 7 s whatever is
    # written here, so an interval under 3 s makes healthy links flap.
    lldp_beacon: { send_interval: 3, max_per_interval: 5 }
    interfaces:
      1: { native_vlan: office }
      2: { stack: { dp: s2, port: 2 } }
      3: { stack: { dp: s3, port: 2 } }
  s2:
    dp_id: 2
    lldp_beacon: { send_interval: 3, max_per_interval: 5 }
    interfaces:
      1: { native_vlan: office }
      2: { stack: { dp: s1, port: 2 } }
      3: { stack: { dp: s3, port: 3 } }
  s3:
    dp_id: 3
    lldp_beacon: { send_interval: 3, max_per_interval: 5 }
    interfaces:
      1: { native_vlan: office }
      2: { stack: { dp: s1, port: 3 } }
      3: { stack: { dp: s2, port: 3 } }
