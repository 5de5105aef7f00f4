import { briefCache } from '../../store/brief-cache.ts'
import type { Origin } from '../call.ts'
import type { Foundation } from '../foundation.ts'
import { repeat } from '../repeat.ts'
import { createAddressLimits } from './addresses.ts'
import { dropEnded, heaviest } from './ledger.ts'
import { counterOf, metersOf, refusal, singledOut, type RuleSet } from './meters.ts'
import { createModelCalls, type ModelCall } from './model-calls.ts'
import type { OperatorLimits } from './operator.ts'
import { defaultRules, kindOf, limitRules, type Rule } from './rules.ts'
import { createTallies } from './tallies.ts'

export type Limits = ReturnType<typeof createLimits>

interface Dependencies extends Foundation {
  operatorLimits: OperatorLimits
}

const nouns = { savedQuery: 'saved query', webhook: 'webhook' }

const ownSets = ({ via = [] }: Origin): RuleSet[] =>
  via.map(({ type, id, limits }) => ({ id: `${type}:${id}`, owner: `This ${nouns[type]}'s`, rules: limits }))

/** Rates and quotas. Each refusal is a `rate_limited` error that names its limit and says when to come back. */
export function createLimits({ store, log, operatorLimits }: Dependencies) {
  const tallies = createTallies(store)
  const cache = briefCache<RuleSet>()
  const warn = (error: unknown) => log.warn({ err: error }, 'could not update the counts of limits')
  const withinLimits = createModelCalls(tallies, warn)
  const chores = [repeat(1000, () => tallies.flush(), warn), repeat(600_000, () => dropEnded(store), warn)]

  async function load(workspaceId: string): Promise<RuleSet> {
    const row = await store
      .selectFrom('usageSettings')
      .select('rules')
      .where('workspaceId', '=', workspaceId)
      .executeTakeFirst()
    return { id: workspaceId, owner: "The workspace's", rules: row?.rules ? limitRules.parse(row.rules) : defaultRules }
  }
  const workspaceSet = async (workspaceId: string) =>
    (await cache.get(workspaceId, () => load(workspaceId))) ?? load(workspaceId)
  const operatorSet = (workspaceId: string): RuleSet => ({
    id: `operator:${workspaceId}`,
    owner: "The operator's",
    rules: operatorLimits.eachWorkspace,
  })
  const sharedSet: RuleSet = { id: 'operator', owner: "The operator's overall", rules: operatorLimits.allWorkspaces }

  async function take(origin: Origin, sets: RuleSet[]): Promise<void> {
    const spent = await tallies.take(sets.flatMap((set) => metersOf(set, 'requests', origin)))
    if (spent) throw refusal(spent)
  }

  function useOf(set: RuleSet) {
    return Promise.all(
      set.rules.map(async (rule) => {
        const except = set.rules.flatMap((other) => (kindOf(other) === kindOf(rule) && singledOut(other)) || [])
        return { rule, use: await heaviest(store, counterOf(set, rule), { only: singledOut(rule), except }) }
      }),
    )
  }

  return {
    addresses: createAddressLimits(tallies, operatorLimits),

    /** Counts a request against every limit on it. */
    async admit(origin: Origin): Promise<void> {
      const { workspaceId } = origin.caller
      await take(origin, [await workspaceSet(workspaceId), operatorSet(workspaceId), ...ownSets(origin)])
    },

    /** Counts a request that is already admitted against the limits of the saved query or webhook that it runs. */
    spend: (origin: Origin) => take(origin, ownSets(origin)),

    /** Makes one call of a model, if the limits on tokens have room. The operator's count only for its own providers. */
    async callModel<Reply>(origin: Origin, about: { isOperators: boolean; estimate: number }, call: ModelCall<Reply>) {
      const { workspaceId } = origin.caller
      const caps = about.isOperators ? [operatorSet(workspaceId), sharedSet] : []
      const sets = [await workspaceSet(workspaceId), ...ownSets(origin), ...caps]
      const meters = sets.flatMap((set) => metersOf(set, 'tokens', origin))
      return withinLimits(meters, about.estimate, call)
    },

    /** The rules of a workspace and those that the operator has put on it, each with who has used the most. */
    async describe(workspaceId: string) {
      const [set] = await Promise.all([load(workspaceId), tallies.flush()])
      const [use, operator] = await Promise.all([useOf(set), useOf(operatorSet(workspaceId))])
      return { rules: set.rules, isDefault: set.rules === defaultRules, use, operator }
    },

    /** With no rules given, the defaults hold again. */
    async set(workspaceId: string, given?: Rule[]): Promise<void> {
      const rules = given ? JSON.stringify(given) : null
      await store
        .insertInto('usageSettings')
        .values({ workspaceId, rules })
        .onConflict((clash) => clash.column('workspaceId').doUpdateSet({ rules }))
        .execute()
      cache.clear()
    },

    async close(): Promise<void> {
      await Promise.all(chores.map((chore) => chore.stop()))
      await tallies.flush().catch(warn)
    },
  }
}
