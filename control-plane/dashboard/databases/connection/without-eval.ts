import { config } from 'zod'

// Each object schema probes for `eval` as it is defined, which the content security policy reports as a violation.
config({ jitless: true })
