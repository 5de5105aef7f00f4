const textOrComment = /'[^']*'?|"[^"]*"?|`[^`]*`?|--.*|\/\*[^]*?(?:\*\/|$)/g

const verbs =
  'alter|attach|backup|copy|create|delete|detach|drop|exchange|grant|insert|kill|merge|optimize|rename|replace|restore|revoke|set|system|truncate|undrop|update|use'
const inBrackets = String.raw`delete\s+from|insert\s+into|update\s+[\w.]+\s+set|drop\s+table`
const write = new RegExp(String.raw`(?:^|;)\s*(?:${verbs})\b|\(\s*(?:${inBrackets})\b|\binto\s+outfile\b`, 'i')

/**
 * Whether SQL that did not parse was meant to write. This only words a refusal: to hear of a syntax error is to be
 * told that mending it would help.
 */
export const looksLikeWrite = (sql: string): boolean => write.test(sql.replace(textOrComment, ' '))
