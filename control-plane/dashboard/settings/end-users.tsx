import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { CopyBox } from '../ui/copy.tsx'
import { TextArea } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Section } from '../ui/page.tsx'
import { Loaded } from '../ui/states.tsx'
import { toast } from '../ui/toast.tsx'
import { Issuers } from './issuers.tsx'
import { linesOf } from './lines.ts'
import { TokenCheck } from './token-check.tsx'
import { workspaceQuery } from './workspace-query.ts'

export function EndUsers() {
  const { id } = useSession().workspace
  const workspace = useQuery(workspaceQuery)
  return (
    <>
      <Issuers />
      <Section
        title="Naming this workspace"
        description={
          <>
            An issuer's token goes to the first workspace, unless its audience is <code>urn:postern:workspace:ID</code>{' '}
            or its request has the header <code>x-postern-workspace: ID</code>.
          </>
        }
      >
        <div className="settings-form">
          <CopyBox label="Workspace ID" text={id} />
        </div>
      </Section>
      <Section
        title="Allowed origins"
        description="Pages of these origins may call the API from a browser, with a token or a key."
      >
        <Loaded query={workspace}>{({ corsOrigins }) => <Origins saved={corsOrigins} />}</Loaded>
      </Section>
      <TokenCheck />
    </>
  )
}

function Origins({ saved }: { saved: string[] }) {
  const [draft, setDraft] = useState<string>()
  const text = draft ?? saved.join('\n')

  async function save() {
    await api.patch('/api/v1/workspace', { body: { corsOrigins: linesOf(text) } })
    await refresh('workspace')
    setDraft(undefined)
    toast('The origins are saved.')
  }

  return (
    <div className="settings-form">
      <Form submit="Save origins" onSubmit={save}>
        <TextArea
          label="Origins"
          hint="One to a line, with no path."
          placeholder="https://app.example.com"
          spellCheck={false}
          value={text}
          onChange={setDraft}
        />
      </Form>
    </div>
  )
}
