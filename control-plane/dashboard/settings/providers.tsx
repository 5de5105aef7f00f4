import { useMutation, useQuery } from '@tanstack/react-query'
import { Pencil, Plus, Sparkles, Trash2 } from 'lucide-react'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { ActionsMenu, MenuItem } from '../ui/menu.tsx'
import { Section } from '../ui/page.tsx'
import { Badge, Empty, ErrorNotice, Loaded, Notice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { Named } from './named.tsx'
import { ProviderDialog, kindNames, type Provider } from './provider-dialog.tsx'

export function Providers() {
  const providers = useQuery({ queryKey: ['providers', 'settings'], queryFn: () => api.get('/api/v1/providers') })
  const [dialog, setDialog] = useState<{ edit?: Provider; remove?: Provider }>()
  const test = useMutation({
    mutationFn: (name: string) => api.post('/api/v1/providers/{name}/test', { params: { path: { name } } }),
  })
  const close = () => setDialog(undefined)

  async function remove(name: string) {
    await api.delete('/api/v1/providers/{name}', { params: { path: { name } } })
    test.reset()
    await refresh('providers')
  }

  const actionsOn = (provider: Provider) => (
    <>
      {provider.source === 'workspace' && (
        <ActionsMenu label={`Actions on ${provider.name}`}>
          <MenuItem icon={Pencil} onSelect={() => setDialog({ edit: provider })}>
            Edit
          </MenuItem>
          <MenuItem icon={Trash2} danger onSelect={() => setDialog({ remove: provider })}>
            Remove
          </MenuItem>
        </ActionsMenu>
      )}{' '}
      <Button
        small
        aria-label={`Test ${provider.name}`}
        busy={test.isPending && test.variables === provider.name}
        onClick={() => test.mutate(provider.name)}
      >
        Test
      </Button>
    </>
  )

  const removing = dialog?.remove?.name
  return (
    <Section
      title="Model providers"
      description="The default provider's model writes the SQL. Each database says how much of it a model may see."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setDialog({})}>
          Add provider
        </Button>
      }
    >
      <Loaded query={providers}>
        {({ data: rows }) =>
          rows.length === 0 ? (
            <Empty icon={Sparkles} title="No model yet">
              The built-in rules translate questions for now. A model understands many more.
            </Empty>
          ) : (
            <Table
              label="Model providers"
              rows={rows}
              keyOf={({ name }) => name}
              columns={[
                { header: 'Name', cell: nameOf },
                { header: 'Kind', kind: 'detail', cell: ({ kind }) => kindNames[kind] },
                { header: 'Address', kind: 'detail', cell: ({ baseUrl }) => baseUrl ?? 'Set by the operator' },
                { header: 'Actions', kind: 'actions', cell: actionsOn },
              ]}
            />
          )
        }
      </Loaded>
      <div role="status">
        <ErrorNotice error={test.error} />
        {test.data && (
          <Notice tone={test.data.ok ? 'good' : 'bad'}>
            <strong>{test.variables}</strong>:{' '}
            {test.data.error?.message ?? `${test.data.model} answered in ${test.data.elapsedMs} ms.`}
          </Notice>
        )}
      </div>
      {dialog && !removing && (
        <ProviderDialog
          provider={dialog.edit}
          taken={providers.data?.data.map(({ name }) => name) ?? []}
          onSaved={test.reset}
          onClose={close}
        />
      )}
      {removing && (
        <ConfirmDialog
          title={`Remove ${removing}?`}
          action="Remove provider"
          onConfirm={() => remove(removing)}
          onClose={close}
        >
          Its key is deleted. Questions go to the next provider, or to the built-in rules.
        </ConfirmDialog>
      )}
    </Section>
  )
}

const nameOf = (provider: Provider) => (
  <Named name={provider.name} detail={provider.model}>
    {provider.default && <Badge tone="good">Default</Badge>}
  </Named>
)
