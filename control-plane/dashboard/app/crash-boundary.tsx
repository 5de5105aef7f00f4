import { TriangleAlert } from 'lucide-react'
import { Component, type ReactNode } from 'react'
import { Button } from '../ui/button.tsx'
import { Empty } from '../ui/states.tsx'

/** The usual cause is an upgrade of the control plane, after which the old page's scripts are gone. */
export class CrashBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {}

  static getDerivedStateFromError = (error: Error) => ({ error })

  override render() {
    if (!this.state.error) return this.props.children
    const reload = <Button onClick={() => location.reload()}>Reload</Button>
    return (
      <Empty icon={TriangleAlert} title="This page could not be shown" action={reload}>
        {this.state.error.message}
      </Empty>
    )
  }
}
