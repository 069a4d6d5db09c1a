import type { PythonPackages } from '../python/install.ts';

/** os-ken's packages for NETCONF, OVSDB and REST are left out: Faucet imports none, and they are most of the download. */
export const FAUCET_PACKAGES: PythonPackages = {
  title: 'Faucet 1.10.12',
  pinned: [
    'certifi==2026.10.19.post1',
    'charset-normalizer==3.5.3',
    'dnspython==2.9.2',
    'eventlet==0.41.4',
    'greenlet==3.5.6',
    'idna==3.22',
    'netaddr==1.3.0',
    'networkx==3.6.1',
    'os-ken==3.1.0',
    'oslo.config==10.8.1',
    'oslo.i18n==6.9.0',
    'packaging==26.4',
    'pbr==7.1.3',
    'prometheus_client==0.24.1',
    'PyYAML==6.0.5',
    'requests==2.34.2',
    'rfc3986==2.0.0',
    'ruamel.yaml==0.18.16',
    'ruamel.yaml.clib==0.2.15',
    'setuptools==80.9.0',
    'six==1.17.0',
    'stevedore==5.10.0',
    'transitions==0.9.3',
    'typing_extensions==4.16.0',
    'urllib3==2.8.1',
  ],
  // These are published as source only, and pytricia is written in C.
  pinnedSources: ['beka==0.4.2', 'chewie==0.0.25', 'faucet==1.10.12', 'pytricia==1.3.0'],
};
