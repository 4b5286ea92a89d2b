#!/bin/bash
# check-drivers.sh ROOT DRIVER...: fail unless that system has these drivers and all that they need.
# Each module is asked itself, because depmod leaves a missing dependency out of modules.dep.
source "$(dirname "$0")/common.sh"
usr=$1/usr
release=$(basename "$usr"/lib/modules/*)
declare -A seen

# check MODULE USER: USER is what needs it.
check() {
    local facts needs needed
    [[ ! ${seen[$1]:-} ]] || return 0
    seen[$1]=yes
    facts=$(modinfo --basedir "$usr" --set-version "$release" "$1" 2>/dev/null) ||
        fail "the system lacks the kernel module $1, which $2 needs"
    # What is built into the kernel loads nothing, whatever it names.
    ! grep -q '^filename: *(builtin)' <<<"$facts" || return 0
    needs=$(sed -En 's/^(depends|softdep)://p' <<<"$facts" | sed -E 's/,|pre:|post:/ /g')
    for needed in $needs; do check "$needed" "$1"; done
}

for driver in "${@:2}"; do check "$driver" "a box"; done
