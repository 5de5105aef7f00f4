import './page.css'

export function Logo() {
  return (
    <span className="logo">
      <img src="/favicon.svg" alt="" width={24} height={24} /> Postern
    </span>
  )
}
