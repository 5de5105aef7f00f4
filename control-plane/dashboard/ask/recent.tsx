import './ask.css'
import { useInfiniteQuery } from '@tanstack/react-query'
import { Link } from 'wouter'
import { usePathname } from 'wouter/use-browser-location'
import { api } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { conversationPath } from './conversation.ts'

export function RecentConversations() {
  const path = usePathname()
  const { data, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: ['conversations'],
    initialPageParam: '',
    queryFn: ({ pageParam, signal }) =>
      api.get('/api/v1/conversations', { params: { query: { limit: 30, after: pageParam || undefined } }, signal }),
    getNextPageParam: ({ next }) => next,
  })
  const conversations = data?.pages.flatMap((page) => page.data) ?? []
  if (conversations.length === 0) return null
  return (
    <nav className="recent" aria-label="Conversations">
      <p className="muted small">Conversations</p>
      {conversations.map(({ id, title }) => (
        <Link
          key={id}
          href={conversationPath(id)}
          className="nav-link"
          title={title}
          aria-current={path === conversationPath(id) ? 'page' : undefined}
        >
          <span className="truncate">{title}</span>
        </Link>
      ))}
      {hasNextPage && (
        <Button small variant="ghost" busy={isFetchingNextPage} onClick={() => void fetchNextPage()}>
          Show earlier ones
        </Button>
      )}
    </nav>
  )
}
