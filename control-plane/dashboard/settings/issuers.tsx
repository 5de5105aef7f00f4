import { useQuery } from '@tanstack/react-query'
import { Pencil, Plus, ShieldCheck, Trash2 } from 'lucide-react'
import { useState } from 'react'
import { Link } from 'wouter'
import { allOf, api, refresh } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { ActionsMenu, MenuItem } from '../ui/menu.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { IssuerDialog, type Issuer } from './issuer-dialog.tsx'
import { Named } from './named.tsx'
import { describeScope } from './scope.tsx'

export function Issuers() {
  const issuers = useQuery({
    queryKey: ['issuers'],
    queryFn: () => allOf((after) => api.get('/api/v1/issuers', { params: { query: { after } } })),
  })
  const [dialog, setDialog] = useState<{ edit?: Issuer; remove?: Issuer }>()
  const close = () => setDialog(undefined)

  async function remove({ id }: Issuer) {
    await api.delete('/api/v1/issuers/{id}', { params: { path: { id } } })
    await refresh('issuers')
  }

  const actionsOn = (issuer: Issuer) => (
    <ActionsMenu label={`Actions on ${issuer.issuer}`}>
      <MenuItem icon={Pencil} onSelect={() => setDialog({ edit: issuer })}>
        Edit
      </MenuItem>
      <MenuItem icon={Trash2} danger onSelect={() => setDialog({ remove: issuer })}>
        Remove
      </MenuItem>
    </ActionsMenu>
  )

  const removing = dialog?.remove
  return (
    <Section
      title="Issuers"
      description="Your application's users come with a token, and get nothing until a database's policy allows it."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setDialog({})}>
          Add issuer
        </Button>
      }
    >
      <Loaded query={issuers}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={ShieldCheck} title="No issuers yet">
              Add the one that signs your users in. Or have your server call <code>POST /api/v1/tokens</code> with{' '}
              <Link href="/settings/keys">a key</Link> that makes tokens.
            </Empty>
          ) : (
            <Table
              label="Issuers"
              rows={rows}
              keyOf={({ id }) => id}
              columns={[
                {
                  header: 'Issuer',
                  cell: ({ issuer, audiences }) => <Named name={issuer} detail={`For ${audiences.join(', ')}`} />,
                },
                { header: 'Checked with', kind: 'detail', cell: ({ jwksUrl }) => (jwksUrl ? 'JWKS' : 'Shared secret') },
                { header: 'At most', kind: 'detail', cell: describeScope },
                { header: 'Actions', kind: 'actions', cell: actionsOn },
              ]}
            />
          )
        }
      </Loaded>
      {dialog && !removing && <IssuerDialog existing={dialog.edit} onClose={close} />}
      {removing && (
        <ConfirmDialog
          title="Remove this issuer?"
          action="Remove issuer"
          onConfirm={() => remove(removing)}
          onClose={close}
        >
          The tokens of {removing.issuer} stop working at once. If you add it again, its users start anew, without their
          conversations.
        </ConfirmDialog>
      )}
    </Section>
  )
}
