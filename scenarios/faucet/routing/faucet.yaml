vlans:
  office: { vid: 100, faucet_vips: [10.0.1.254/24], faucet_mac: "0e:00:00:00:01:00" }
  servers: { vid: 200, faucet_vips: [10.0.2.254/24], faucet_mac: "0e:00:00:00:02:00" }
routers:
  core: { vlans: [office, servers] }
dps:
  s1:
    dp_id: 1
    interfaces:
      1: { name: laptop, native_vlan: office }
      2: { name: server, native_vlan: servers }
