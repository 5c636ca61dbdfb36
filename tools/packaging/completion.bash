# Bash completion for the FR-PCPF tools. The options come from each tool's --help.
_frpcpf() {
    local current=$2 words=
    case $3 in
        --case) words='zalesak rudman rider-kothe leveque' ;;
        --scheme) words='tuned smooth paper cpf' ;;
        --cell) words='quad tri hex tet prism pyramid' ;;
        --precision) words='double single' ;;
        --grid) words='auto always none' ;;
        --backend) words='auto cpu cuda' ;;
        --format) words='tsv nc vtu pvd stl geojson png svg gif foam' ;;
        --divergence) words='project follow keep' ;;
        --time-interpolation) words='linear cubic' ;;
        *frpcpf-extract) words='info field history boundaries fractions probe drops measures vtu contour picture' ;;
    esac
    [[ $current != -* ]] || words=$("$1" --help | sed -n '/^Example/q; s/^  .\{4\}\(--[a-z-]*\).*/\1/p')
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _frpcpf frmesh-import frpcpf-{init,precondition,advect,error,extract}
