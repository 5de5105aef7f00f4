import './knowledge.css'
import { useQuery } from '@tanstack/react-query'
import { BookOpen } from 'lucide-react'
import { useState } from 'react'
import { schemaQuery, type Database } from '../../api/queries.ts'
import { useSession } from '../../api/session.ts'
import { TextArea } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { Section } from '../../ui/page.tsx'
import { Empty, Loaded } from '../../ui/states.tsx'
import { toast } from '../../ui/toast.tsx'
import { editKnowledge, knowledgeQuery, replaced } from './edit.ts'
import { Entries } from './entries.tsx'
import { examples, glossary, metrics } from './kinds.tsx'

export function KnowledgeTab({ database }: { database: Database }) {
  const enabled = database.schemaVersion > 0
  const tables = useQuery({ ...schemaQuery(database), enabled }).data ?? []
  const query = useQuery({ ...knowledgeQuery(database), enabled })
  if (!enabled)
    return (
      <Empty icon={BookOpen} title="No schema yet">
        Terms, metrics and examples can be added once there is one.
      </Empty>
    )
  return (
    <Loaded query={query}>
      {(known) => (
        <div className="knowledge readable">
          <Entries
            kind={glossary}
            entries={known.glossary}
            tables={tables}
            onReplace={(...edit) =>
              editKnowledge(database, (latest) => ({ glossary: replaced(latest.glossary, ...edit) }))
            }
          />
          <Entries
            kind={metrics}
            entries={known.metrics}
            tables={tables}
            onReplace={(...edit) =>
              editKnowledge(database, (latest) => ({ metrics: replaced(latest.metrics, ...edit) }))
            }
          />
          <Entries
            kind={examples}
            entries={known.examples}
            tables={tables}
            onReplace={(...edit) =>
              editKnowledge(database, (latest) => ({ examples: replaced(latest.examples, ...edit) }))
            }
          />
          <Instructions database={database} saved={known.instructions} />
        </div>
      )}
    </Loaded>
  )
}

function Instructions({ database, saved }: { database: Database; saved: string }) {
  const [draft, setDraft] = useState<string>()
  const instructions = draft ?? saved

  async function save() {
    await editKnowledge(database, () => ({ instructions }))
    setDraft(undefined)
    toast('Saved.')
  }

  return (
    <Section title="Instructions" description="A model reads these with every question. The built-in rules do not.">
      {useSession().isAdmin ? (
        <Form submit="Save instructions" onSubmit={save}>
          <TextArea
            label="Instructions"
            hideLabel
            rows={4}
            placeholder="Amounts are in cents. The financial year starts in April."
            value={instructions}
            onChange={setDraft}
          />
        </Form>
      ) : (
        <p className="none muted">{saved || 'No instructions yet.'}</p>
      )}
    </Section>
  )
}
