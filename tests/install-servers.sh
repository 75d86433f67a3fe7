#!/bin/sh
# Installs the programs that the tests run against, from Debian's packages where that is possible.
set -eu
PATH="$PATH:/usr/sbin"

missing=""
for entry in mosquitto:mosquitto influxd:influxdb victoria-metrics:victoria-metrics \
    chromium:chromium openssl:openssl systemd-analyze:systemd git:git faketime:faketime; do
    command -v "${entry%%:*}" >/dev/null || missing="$missing ${entry##*:}"
done
[ -n "$missing" ] || exit 0

install() {
    command -v apt-get >/dev/null || return 1
    root=""
    [ "$(id -u)" = 0 ] || root="sudo"
    $root apt-get update -qq || return 1
    # Debian starts a server when it is installed, on all addresses. The tests start their own.
    policy=/usr/sbin/policy-rc.d
    if [ ! -e $policy ]; then
        printf '#!/bin/sh\nexit 101\n' | $root tee $policy >/dev/null
        $root chmod +x $policy
        trap '$root rm -f $policy' EXIT
    fi
    failed=0
    for package in $missing; do
        $root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$package" >/dev/null || failed=1
        case $package in mosquitto | influxdb | victoria-metrics)
            $root systemctl disable "$package" >/dev/null 2>&1 || true ;;
        esac
    done
    return $failed
}

echo "Installing for the tests:$missing"
if ! install; then
    echo "Please install these yourself; the tests that need them are skipped:$missing" >&2
    [ -z "${CI:-}" ]
fi
