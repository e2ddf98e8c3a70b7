/** graft's mark and name. */
export function Logo() {
  return (
    <span class="logo">
      <img src="/structr/admin/assets/icon.svg" alt="" width="28" height="28" />
      <span>graft</span>
    </span>
  );
}
