import './sql-text.css'
import { CopyBox } from '../ui/copy.tsx'

const keywords =
  'select distinct from where group by having order limit offset with as on using join left right full inner outer cross union all intersect except and or not in is null like ilike between exists case when then else end asc desc nulls over partition filter interval true false'

// Only colour rests on this: every character is shown, whatever it is taken for.
const pieces = new RegExp(
  `(?<string>'[^']*')|(?<comment>--.*)|\\$\\{\\w+\\}|"[^"]*"|\`[^\`]*\`|(?<keyword>(?:${keywords.replaceAll(' ', '|')})\\b)|(?<number>\\d+(?:\\.\\d+)?)|\\w+|\\s+|.`,
  'gi',
)

/** SQL to read, without the weight of the editor. */
export function SqlText({ sql }: { sql: string }) {
  return (
    <CopyBox label="SQL" text={sql}>
      {Array.from(sql.matchAll(pieces), ({ 0: text, groups = {}, index }) => {
        const kind = Object.keys(groups).find((name) => groups[name])
        return kind ? (
          <span key={index} className={`sql-${kind}`}>
            {text}
          </span>
        ) : (
          text
        )
      })}
    </CopyBox>
  )
}
