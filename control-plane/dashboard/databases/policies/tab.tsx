import './policies.css'
import { useMutation, useQuery } from '@tanstack/react-query'
import { ArrowDown, ArrowUp, Pencil, Plus, ShieldCheck, Trash2 } from 'lucide-react'
import { useState } from 'react'
import { schemaQuery, type Database } from '../../api/queries.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { ConfirmDialog } from '../../ui/dialog.tsx'
import { Section } from '../../ui/page.tsx'
import { Empty, Loaded } from '../../ui/states.tsx'
import { toastError } from '../../ui/toast.tsx'
import { PolicyCard } from './card.tsx'
import { kindsOf, policiesQuery, savePolicies, titleOf, type Base, type Policy } from './edit.ts'
import { PolicyDialog } from './editor.tsx'
import { Preview } from './preview.tsx'

export function PoliciesTab({ database }: { database: Database }) {
  const enabled = database.schemaVersion > 0
  const query = useQuery({ ...policiesQuery(database), enabled })
  if (!enabled)
    return (
      <Empty icon={ShieldCheck} title="No schema yet">
        Policies can be written once there is one.
      </Empty>
    )
  return (
    <Loaded query={query}>
      {(saved) => (
        <div className="policies readable">
          <PolicyList database={database} saved={saved} />
          <Preview database={database} policies={saved.policies} />
        </div>
      )}
    </Loaded>
  )
}

interface Props {
  database: Database
  saved: Base & { warnings: { policy?: number; message: string }[] }
}

function PolicyList({ database, saved }: Props) {
  const { policies, warnings } = saved
  const tables = useQuery(schemaQuery(database)).data ?? []
  const [open, setOpen] = useState<{ to: 'edit' | 'remove'; index: number; base: Base }>()
  const close = () => setOpen(undefined)
  const reorder = useMutation({
    mutationFn: ({ policy, from, to }: { policy: Policy; from: number; to: number }) =>
      savePolicies(database, saved, policies.toSpliced(from, 1).toSpliced(to, 0, policy)),
    onError: toastError,
  })

  function actionsOf(policy: Policy, index: number) {
    const title = titleOf(policy, index)
    const move = (to: number) => ({
      disabled: to < 0 || to >= policies.length,
      onClick: () => reorder.isPending || reorder.mutate({ policy, from: index, to }),
    })
    return (
      <>
        <IconButton small icon={ArrowUp} label={`Move ${title} up`} {...move(index - 1)} />
        <IconButton small icon={ArrowDown} label={`Move ${title} down`} {...move(index + 1)} />
        <IconButton
          small
          icon={Pencil}
          label={`Edit ${title}`}
          onClick={() => setOpen({ to: 'edit', index, base: saved })}
        />
        <IconButton
          small
          icon={Trash2}
          label={`Remove ${title}`}
          onClick={() => setOpen({ to: 'remove', index, base: saved })}
        />
      </>
    )
  }

  const add = (
    <Button icon={Plus} onClick={() => setOpen({ to: 'edit', index: policies.length, base: saved })}>
      Add policy
    </Button>
  )
  const chosen = open?.base.policies[open.index]
  const replace = ({ base, index }: NonNullable<typeof open>, ...after: Policy[]) =>
    savePolicies(database, base, base.policies.toSpliced(index, 1, ...after))

  return (
    <Section
      title="Policies"
      description="The first that matches a caller applies. With none, an end user sees nothing, and a member or a key everything. No policy applies to an admin."
      actions={policies.length > 0 && add}
    >
      {policies.length === 0 && (
        <Empty icon={ShieldCheck} title="No policies yet" action={add}>
          Give your application’s users their own rows, and keep columns from them.
        </Empty>
      )}
      {policies.map((policy, index) => (
        <PolicyCard
          key={index}
          title={titleOf(policy, index)}
          policy={policy}
          warnings={warnings.filter((warning) => warning.policy === index).map(({ message }) => message)}
          actions={actionsOf(policy, index)}
        />
      ))}
      {open?.to === 'edit' && (
        <PolicyDialog
          policy={chosen}
          tables={tables}
          onSave={(policy) => replace(open, policy).then(close)}
          onClose={close}
        />
      )}
      {open?.to === 'remove' && chosen && (
        <ConfirmDialog
          title={`Remove “${titleOf(chosen, open.index)}”?`}
          action="Remove"
          onConfirm={() => replace(open)}
          onClose={close}
        >
          Its callers get the next policy that matches.{' '}
          {kindsOf(chosen).some((kind) => kind !== 'endUser')
            ? 'With none, its members and keys will see the whole database.'
            : 'With none, they lose this database.'}
        </ConfirmDialog>
      )}
    </Section>
  )
}
