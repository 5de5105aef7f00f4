import './ask.css'
import { useQuery } from '@tanstack/react-query'
import { Database as DatabaseIcon, Plus, Trash2 } from 'lucide-react'
import { useEffect, useRef, useState } from 'react'
import { navigate, usePathname } from 'wouter/use-browser-location'
import { PosternApiError } from '../../client/client.ts'
import { api, queryClient, refresh } from '../api/client.ts'
import { databasesQuery } from '../api/queries.ts'
import { databasePath } from '../databases/status.tsx'
import { pathPart } from '../ui/address.ts'
import { IconButton, LinkButton } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { useTitle } from '../ui/page.tsx'
import { Loaded, Notice } from '../ui/states.tsx'
import { Composer } from './composer.tsx'
import { ask, conversationQuery, type Turn } from './conversation.ts'
import { TurnView } from './turn.tsx'

export function ConversationPage() {
  const id = pathPart(usePathname(), 2)
  return (
    <Loaded query={useQuery(conversationQuery(id))}>
      {(turns) => <Conversation key={id} id={id} turns={turns} />}
    </Loaded>
  )
}

function Conversation({ id, turns }: { id: string; turns: Turn[] }) {
  const databases = useQuery(databasesQuery).data
  const [isDeleting, setDeleting] = useState(false)
  const [reworded, setReworded] = useState({ count: 0, question: '' })
  const list = useRef<HTMLOListElement>(null)
  const last = turns.at(-1)
  const databaseOf = (turn?: Turn) => databases?.find(({ name }) => name === turn?.database)
  const database = databaseOf(last)
  const state = last?.outcome.state
  const busy = state === 'working'
  const onAsk = (question: string) => database && !busy && void ask(id, database, question)

  useTitle(turns[0]?.question ?? 'Ask')
  useEffect(() => {
    list.current?.lastElementChild?.scrollIntoView({ block: 'start' })
  }, [turns.length])

  async function remove() {
    if (last?.outcome.state === 'working') last.outcome.cancel()
    await api.delete('/api/v1/conversations/{id}', { params: { path: { id } } }).catch((error: unknown) => {
      // One in which no question was answered has never been stored.
      if (!(error instanceof PosternApiError && error.code === 'not_found')) throw error
    })
    navigate('/', { replace: true })
    queryClient.removeQueries({ queryKey: conversationQuery(id).queryKey })
    await refresh('conversations')
  }

  return (
    <div className="conversation">
      <h1 className="visually-hidden">Conversation</h1>
      <div className="conversation-bar">
        {database && (
          <LinkButton href={databasePath(database)} variant="ghost" small icon={DatabaseIcon}>
            <span className="truncate">{database.name}</span>
          </LinkButton>
        )}
        <span className="grow" />
        <IconButton icon={Trash2} label="Delete this conversation" small onClick={() => setDeleting(true)} />
        <LinkButton href="/" small icon={Plus}>
          New question
        </LinkButton>
      </div>
      <ol ref={list} className="turns">
        {turns.map((turn, index) => (
          <TurnView
            key={index}
            turn={turn}
            database={databaseOf(turn)}
            isFollowUp={index > 0}
            onAsk={turn === last ? onAsk : undefined}
            onReword={() => setReworded({ count: reworded.count + 1, question: turn.question })}
          />
        ))}
      </ol>
      <div className="follow-up">
        {database && (
          <Composer
            key={reworded.count}
            initial={reworded.question}
            database={database}
            label={state === 'unclear' ? 'Say what you meant' : 'Ask a follow-up'}
            busy={busy}
            onAsk={onAsk}
          />
        )}
        {databases && !database && <Notice>The database of this conversation has been removed.</Notice>}
      </div>
      {isDeleting && (
        <ConfirmDialog
          title="Delete this conversation?"
          action="Delete"
          onConfirm={remove}
          onClose={() => setDeleting(false)}
        >
          Its questions and their SQL leave your list. Verified examples stay.
        </ConfirmDialog>
      )}
    </div>
  )
}
