import { Suspense, lazy, type ComponentProps } from 'react'
import { Loading } from '../ui/states.tsx'

const Workbench = lazy(() => import('./workbench.tsx'))

export function LazyWorkbench(props: ComponentProps<typeof Workbench>) {
  return (
    <Suspense fallback={<Loading label="Loading the editor" />}>
      <Workbench {...props} />
    </Suspense>
  )
}
