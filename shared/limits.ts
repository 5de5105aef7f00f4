const KiB = 1024
const MiB = 1024 * KiB

/** The limits of the public contract, which both programs enforce. */
export const limits = {
  questionCharacters: 4000,
  sqlBytes: 256 * KiB,
  sqlDepth: 200,
  paramsBytes: 512 * KiB,
  schemaBytes: 20 * MiB,
  rowBytes: 64 * MiB,
  defaultRows: 1000,
  maxRows: 20_000,
} as const
