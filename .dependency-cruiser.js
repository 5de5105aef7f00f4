// Each part of the control plane may import only those before it.
const layers = ['store', 'fleet', 'catalog', 'access', 'translate', 'ask', 'saved', 'api', 'client', 'demo', 'cli']

const dashboard = '^control-plane/dashboard/'

const forbid = (name, from, to) => ({ name, severity: 'error', from, to })

export default {
  forbidden: [
    forbid('no-circles', {}, { circular: true }),
    forbid('shared-stands-alone', { path: '^shared/' }, { path: '^(agent|control-plane)/' }),
    forbid('agent-holds-no-control-plane', { path: '^agent/' }, { path: '^control-plane/' }),
    forbid('control-plane-holds-no-agent', { path: '^control-plane/' }, { path: '^agent/' }),
    forbid('source-holds-no-tests', {}, { path: '^(tests|bench)/' }),
    // The dashboard's packages are bundled into it.
    forbid(
      'no-development-packages',
      { pathNot: dashboard },
      { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'] },
    ),
    forbid('dashboard-uses-the-client', { path: dashboard }, { path: '^control-plane/(?!(dashboard|client)/)' }),
    forbid('dashboard-runs-in-browsers', { path: dashboard }, { dependencyTypes: ['core'] }),
    forbid('nothing-imports-the-dashboard', { pathNot: dashboard }, { path: dashboard }),
    ...layers
      .slice(0, -1)
      .map((layer, index) =>
        forbid(
          `${layer}-imports-earlier-layers`,
          { path: `^control-plane/${layer}/` },
          { path: `^control-plane/(${layers.slice(index + 1).join('|')})/` },
        ),
      ),
    forbid(
      'clients-use-the-public-api',
      { path: '^control-plane/(client|cli)/' },
      {
        path: '^control-plane/(store|fleet|catalog|access|translate|ask|saved|api)/',
        dependencyTypesNot: ['type-only'],
      },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '\\.test\\.ts$' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
}
