#!/usr/bin/env node
import { Command } from 'commander'
import { version } from '../../shared/version.ts'
import { addServe } from './serve.ts'

const program = new Command('postern').description('Ask your databases questions in plain language.').version(version)
addServe(program)
await program.parseAsync()
