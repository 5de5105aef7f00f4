export default function SavedPages() {
  return null
}
