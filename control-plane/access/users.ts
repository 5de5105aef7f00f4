import type { Selectable } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { conflict, type Store } from '../store/store.ts'
import type { Tables } from '../store/tables.ts'
import { hashNewPassword, matchesPassword } from './passwords.ts'
import { createThrottle, forgetGuesses } from './throttle.ts'

export type User = Selectable<Tables['users']>
export type Users = ReturnType<typeof createUsers>

/** A password as somebody typed it, and the address that it came from. */
interface Attempt {
  email: string
  password: string
  address: string
}

export const userWith = (store: Store, email: string): Promise<User | undefined> =>
  store.selectFrom('users').selectAll().where('email', '=', email).executeTakeFirst()

export const addUser = (store: Store, fields: Pick<User, 'email' | 'name' | 'passwordHash'>): Promise<User> =>
  store
    .insertInto('users')
    .values(fields)
    .returningAll()
    .executeTakeFirstOrThrow()
    .catch(conflict(`${fields.email} already has an account.`))

export function createUsers(store: Store) {
  const throttled = createThrottle(store)

  return {
    async verify({ email, password, address }: Attempt): Promise<User | undefined> {
      const user = await userWith(store, email)
      return (await throttled(email, address, () => matchesPassword(password, user?.passwordHash))) ? user : undefined
    },

    async rename(id: string, name: string): Promise<void> {
      await store.updateTable('users').set({ name }).where('id', '=', id).execute()
    },
  }
}

/** Also ends every session of the user, and any wait that wrong guesses have earned. */
export async function setPassword(store: Store, email: string, password: string): Promise<User> {
  const passwordHash = await hashNewPassword(password)
  return store.transaction().execute(async (within) => {
    const user = await within
      .updateTable('users')
      .set({ passwordHash })
      .where('email', '=', email)
      .returningAll()
      .executeTakeFirst()
    if (!user) throw new PosternError('not_found', `Nobody has an account with the email "${email}".`)
    await within.deleteFrom('sessions').where('userId', '=', user.id).execute()
    await forgetGuesses(within, email)
    return user
  })
}
