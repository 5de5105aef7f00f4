import { PosternError } from '../../../shared/errors.ts'

export interface Address {
  project: string
  /** Absent for every dataset of the project. */
  dataset?: string
  location?: string
  /** The project that runs and pays for queries. */
  billingProject: string
  endpoint: URL
}

const parameters = ['location', 'billingProject', 'endpoint']
/** A project's id may start with a domain, as in `example.com:sales`. */
const projectId = /^([\w.-]+:)?[\w-]+$/

/** The URL is never quoted back, in case a secret was put in it. */
const invalid = (problem: string) =>
  new PosternError('invalid_request', `${problem} Write it as bigquery://project/dataset?location=EU.`, {
    reason: 'invalid_url',
  })

export function parseAddress(text: string): Address {
  const url = URL.parse(text)
  if (!url || url.port || url.hash) throw invalid('The BigQuery URL cannot be read.')
  if (url.username || url.password) throw invalid('A BigQuery URL takes no user; give a key as "credentials".')
  if ([...url.searchParams.keys()].some((name) => !parameters.includes(name))) {
    throw invalid(`A BigQuery URL takes only the parameters ${parameters.join(', ')}.`)
  }
  const project = url.hostname.replace(/%3A/i, ':')
  const billingProject = url.searchParams.get('billingProject') ?? project
  if (!projectId.test(project) || !projectId.test(billingProject)) throw invalid('The URL names no valid project.')
  const path = /^(?:\/(\w*)\/?)?$/.exec(url.pathname)
  if (!path) throw invalid('A dataset is named with letters, digits and underscores.')

  const endpoint = URL.parse(url.searchParams.get('endpoint') ?? 'https://bigquery.googleapis.com')
  if (!endpoint || !/^https?:$/.test(endpoint.protocol) || endpoint.href !== `${endpoint.origin}/`) {
    throw invalid('The endpoint must be https://host[:port], or http://host[:port] for an emulator.')
  }
  const location = url.searchParams.get('location') || undefined
  return { project, dataset: path[1] || undefined, location, billingProject, endpoint }
}
