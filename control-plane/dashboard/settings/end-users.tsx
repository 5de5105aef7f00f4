export function EndUsers() {
  return null
}
