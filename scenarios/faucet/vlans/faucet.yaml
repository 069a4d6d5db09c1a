include: [acls.yaml]
vlans:
  office: { vid: 100 }
  guests: { vid: 200 }
dps:
  s1:
    dp_id: 1
    interfaces:
      1: { name: laptop, native_vlan: office, acls_in: [no-telnet] }
      2: { name: guest1, native_vlan: guests }
      3: { name: trunk, tagged_vlans: [office, guests] }
  s2:
    dp_id: 2
    interfaces:
      1: { name: server, native_vlan: office }
      2: { name: guest2, native_vlan: guests }
      3: { name: trunk, tagged_vlans: [office, guests] }
