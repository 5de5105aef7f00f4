#!/bin/sh
# Installs postern-agent from the Postern control plane that served this script. See --help.

# The shell runs nothing in these braces until it has read the last one, so a download that is cut off does nothing.
{
  set -eu

  url='@POSTERN_URL@'
  account=postern-agent
  label=dev.postern.agent

  usage() {
    cat <<USAGE
Installs or upgrades postern-agent: curl -fsSL $url/install.sh | sh -s -- [OPTION]

  --service          also keep it running, under systemd or launchd
  --token-file FILE  the service's token (default: POSTERN_AGENT_TOKEN, the one it has, or a prompt)
  --uninstall        remove the agent, its service and its token

POSTERN_INSTALL_DIR is where it goes (default: ~/.local/bin, or /usr/local/bin for root's service).
USAGE
  }

  say() { printf '%s\n' "$*"; }
  has() { command -v "$1" >/dev/null 2>&1; }
  fail() {
    say "Postern installer: $*" >&2
    exit 1
  }

  read_options() {
    action=install
    token_source=
    while [ $# -gt 0 ]; do
      case $1 in
      --service | --uninstall)
        [ "$action" = install ] || fail 'Give only one of --service and --uninstall.'
        action=${1#--}
        ;;
      --token-file)
        [ -r "${2:-}" ] || fail '--token-file needs a file that can be read.'
        token_source=$2
        shift
        ;;
      -h | --help) usage && exit ;;
      # It is not quoted back, since it may be a token.
      *) fail 'The options are --service, --token-file FILE and --uninstall. A token goes in POSTERN_AGENT_TOKEN.' ;;
      esac
      shift
    done
    [ -z "$token_source" ] || [ "$action" = service ] || fail '--token-file needs --service.'
  }

  unsupported() {
    fail "There is no agent binary for $1. Use the agent's Docker image, or run it from Postern's package on Node 20."
  }

  detect_platform() {
    case $(uname -s) in
    Linux) os=linux ;;
    Darwin) os=darwin ;;
    MINGW* | MSYS* | CYGWIN*) fail "On Windows, run this in PowerShell: irm $url/install.ps1 | iex" ;;
    *) unsupported "$(uname -s)" ;;
    esac
    case $(uname -m) in
    x86_64 | amd64) arch=x64 ;;
    aarch64 | arm64) arch=arm64 ;;
    *) unsupported "$(uname -s) on $(uname -m)" ;;
    esac
    # A shell under Rosetta says x86_64.
    if [ $os = darwin ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then arch=arm64; fi
    if [ $os = linux ] && ldd --version 2>&1 | grep -q musl; then unsupported 'Linux with musl, such as Alpine'; fi
  }

  # Root's service belongs to the machine, and anyone else's to that user.
  choose_places() {
    root=${POSTERN_INSTALL_ROOT:-}
    if [ "$(id -u)" = 0 ]; then
      scope=system domain=system config_dir=$root/etc/postern-agent
      unit=$root/etc/systemd/system/postern-agent.service
      [ $os = linux ] || unit=$root/Library/LaunchDaemons/$label.plist
    else
      config_home=${XDG_CONFIG_HOME:-${HOME:?is not set}/.config}
      scope=user domain=gui/$(id -u) config_dir=$config_home/postern-agent
      unit=$config_home/systemd/user/postern-agent.service
      [ $os = linux ] || unit=$HOME/Library/LaunchAgents/$label.plist
    fi
    service_dir=$(cat "$config_dir/install-dir" 2>/dev/null) || service_dir=
    dir=${POSTERN_INSTALL_DIR:-$service_dir}
    if [ -z "$dir" ] && [ "$scope $action" = 'system service' ]; then dir=$root/usr/local/bin; fi
    dir=${dir:-${HOME:?is not set. Set POSTERN_INSTALL_DIR}/.local/bin}
    case $dir in /*) ;; *) dir=$PWD/$dir ;; esac
    dir=${dir%/}
    binary=$dir/postern-agent
  }

  download() {
    if has curl; then
      status=$(curl -sSL --proto-redir "=https,${url%%:*}" --connect-timeout 20 -o "$work/$1" -w '%{http_code}' \
        "$url/downloads/$1") || fail "Could not download $1 from $url. Check the network, and run this again."
      [ "$status" != 200 ] || return 0
      detail=$(sed -n 's/.*"detail":"\([^"]*\)".*/\1/p' "$work/$1")
      fail "${detail:-$url answered $status for $1. Run this again once the control plane is up.}"
    fi
    has wget || fail 'Install curl or wget, and run this again.'
    wget -q -O "$work/$1" "$url/downloads/$1" || fail "Could not download $1. Open $url/downloads/$1 to see why."
  }

  checksum_of() {
    if has sha256sum; then
      sha256sum <"$1"
    elif has shasum; then
      shasum -a 256 <"$1"
    else
      fail 'Install sha256sum or shasum, so that the download can be verified.'
    fi
  }

  install_binary() {
    # On the same file system as the binary, so that moving it into place is atomic.
    work=$(umask 022 && mkdir -p "$dir" && mktemp -d "$dir/.postern-agent.XXXXXX") ||
      fail "Cannot write to $dir. Set POSTERN_INSTALL_DIR to a folder of your own."
    trap 'rm -rf "$work"' EXIT
    trap 'exit 1' HUP INT TERM

    archive=postern-agent-$os-$arch.gz
    say "Downloading $archive from $url (a control plane that runs from a checkout builds it first)..."
    download "$archive"
    download SHA256SUMS
    checksum=$(checksum_of "$work/$archive")
    grep -Fqx "${checksum%% *}  $archive" "$work/SHA256SUMS" ||
      fail "The download is corrupt: it does not match SHA256SUMS. Nothing was changed. Run this again;" \
        'if it fails again, look for a proxy that alters downloads, or build the binaries anew.'

    new=$work/postern-agent
    gzip -dc <"$work/$archive" >"$new" || fail "Could not unpack the agent. It needs gzip, and 200 MB free in $dir."
    chmod 755 "$new"
    # A binary that was not built on a Mac has no signature, and Apple silicon runs none without one.
    if [ $os = darwin ]; then codesign --verify "$new" 2>/dev/null || codesign --force --sign - "$new"; fi
    version=$("$new" --version) ||
      fail "The agent does not run here. It needs glibc 2.28 or macOS 13.5, and $dir must not be mounted noexec."
    [ ! -d "$binary" ] || fail "$binary is a folder. Move it, or set POSTERN_INSTALL_DIR."
    mv -f "$new" "$binary"
    say "Installed postern-agent $version as $binary"
  }

  explain_running() {
    case :$PATH: in
    *":$dir:"*) ;;
    *) say "Its folder is not on your PATH. Add it with: export PATH=\"$dir:\$PATH\"" ;;
    esac
    say 'Start it with: postern-agent --token "<token>"'
  }

  check_service_manager() {
    [ $os = darwin ] || systemctl "--$scope" show-environment >/dev/null 2>&1 ||
      fail "--service needs systemd, and no $scope instance of it answers. Run this as root on a machine with" \
        'systemd, or leave out --service and start the agent from your own supervisor.'
    case $os:$scope:$dir in linux:system:/root/* | linux:system:/home/*)
      fail 'The service cannot see into home folders. Set POSTERN_INSTALL_DIR to another, such as /usr/local/bin.'
      ;;
    esac
  }

  # Only the shell's built-ins handle the token, so it is in no process's arguments.
  read_token() {
    token=${POSTERN_AGENT_TOKEN:-}
    if [ -n "$token_source" ]; then
      token=$(cat "$token_source")
    elif [ -z "$token" ] && [ -f "$config_dir/token" ]; then
      token=$(head -n 1 "$config_dir/token")
    elif [ -z "$token" ] && (: </dev/tty) 2>/dev/null; then
      trap 'stty echo </dev/tty; exit 1' INT TERM
      stty -echo </dev/tty
      printf 'Agent token: ' >/dev/tty
      read -r token </dev/tty || true
      stty echo </dev/tty
      say ''
    fi
    token=$(say "$token" | tr -d ' \t\r\n')
    case $token in
    *pst_agent_?*) ;;
    *) fail 'The service needs an agent token (pst_agent_...). Set POSTERN_AGENT_TOKEN, or give --token-file FILE.' ;;
    esac
  }

  write_settings() {
    (
      umask 077
      mkdir -p "$config_dir"
      # A replaced token stays on the second line, since only it opens the passwords that were sealed to it.
      current='' replaced=''
      [ ! -f "$config_dir/token" ] || { read -r current && read -r replaced; } <"$config_dir/token" || true
      [ "$current" = "$token" ] || replaced=$current
      printf '%s\n' "$token" ${replaced:+"$replaced"} >"$work/token"
      mv -f "$work/token" "$config_dir/token"
      say "$dir" >"$config_dir/install-dir"
      [ -f "$config_dir/agent.yaml" ] || say "$empty_config" >"$config_dir/agent.yaml"
    )
    [ $scope = system ] || return 0
    if [ $os = darwin ]; then
      account=${SUDO_USER:-nobody}
    elif ! id "$account" >/dev/null 2>&1; then
      useradd --system --no-create-home --home-dir /nonexistent --shell /usr/sbin/nologin "$account"
    fi
    chmod 755 "$config_dir"
    chown "$account" "$config_dir/token" "$config_dir/agent.yaml"
  }
  empty_config='# Databases and policy for postern-agent. Restart the service after a change.'

  for_systemd() { say "$1" | sed 's/[\\"]/\\&/g; s/%/%%/g'; }
  for_xml() { say "$1" | sed 's/&/\&amp;/g; s/</\&lt;/g'; }

  systemd_unit() {
    settings=$(for_systemd "$config_dir" | sed 's/\$/$$/g')
    cat <<UNIT
[Unit]
Description=Postern agent
Wants=network-online.target
After=network-online.target

[Install]
WantedBy=$(if [ $scope = system ]; then say multi-user; else say default; fi).target

[Service]
ExecStart="$(for_systemd "$binary")" --token-file "$settings/token" --config "$settings/agent.yaml"
Restart=always
RestartSec=10
TimeoutStopSec=30
UMask=0077
NoNewPrivileges=yes
LockPersonality=yes
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM
UNIT
    # A user's own systemd may not set these up. MemoryDenyWriteExecute is left out because V8 compiles as it runs.
    [ $scope = user ] || cat <<UNIT
User=$account
LogsDirectory=postern-agent
CapabilityBoundingSet=
PrivateDevices=yes
PrivateTmp=yes
ProtectClock=yes
ProtectControlGroups=yes
ProtectHome=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
ProtectSystem=strict
RemoveIPC=yes
UNIT
  }

  launchd_job() {
    settings=$(for_xml "$config_dir")
    cat <<JOB
<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
  <key>Label</key><string>$label</string>
  <key>ProgramArguments</key><array>
    <string>$(for_xml "$binary")</string>
    <string>--token-file</string><string>$settings/token</string>
    <string>--config</string><string>$settings/agent.yaml</string>
  </array>
  $([ $scope = user ] || say "<key>UserName</key><string>$account</string>")
  <key>KeepAlive</key><true/>
  <key>ExitTimeOut</key><integer>30</integer>
  <key>Umask</key><integer>63</integer>
  <key>StandardErrorPath</key><string>$settings/agent.log</string>
</dict></plist>
JOB
  }

  restart_service() {
    if [ $os = linux ]; then systemctl "--$scope" restart postern-agent; else launchctl kickstart -k "$domain/$label"; fi
  }

  install_service() {
    umask 022
    mkdir -p "${unit%/*}"
    write_settings
    if [ $os = linux ]; then
      systemd_unit >"$unit"
      systemctl "--$scope" daemon-reload
      systemctl "--$scope" enable postern-agent
      restart_service
      [ $scope = system ] || loginctl enable-linger 2>/dev/null ||
        say "It stops when you log out, until you run: sudo loginctl enable-linger $(id -un)"
      log="journalctl --$scope -u postern-agent"
    else
      launchd_job >"$unit"
      : >>"$config_dir/agent.log"
      [ $scope = user ] || chown "$account" "$config_dir/agent.log"
      launchctl bootout "$domain" "$unit" 2>/dev/null || true
      launchctl bootstrap "$domain" "$unit"
      log="tail $config_dir/agent.log"
    fi
    say "Started the service. Its settings are in $config_dir/agent.yaml. See that it connected with: $log"
  }

  has_service() { [ -f "$unit" ] && [ "$dir" = "$service_dir" ]; }

  remove_service() {
    if [ $os = linux ]; then
      systemctl "--$scope" disable --now postern-agent
      rm -f "$unit"
      systemctl "--$scope" daemon-reload
    else
      launchctl bootout "$domain" "$unit" 2>/dev/null || true
      rm -f "$unit" "$config_dir/agent.log"
    fi
    rm -f "$config_dir/token" "$config_dir/install-dir"
    [ "$(cat "$config_dir/agent.yaml" 2>/dev/null)" != "$empty_config" ] || rm -f "$config_dir/agent.yaml"
    rmdir "$config_dir" 2>/dev/null || say "Kept your settings in $config_dir."
    if [ "$os $scope" = 'linux system' ]; then
      # The next new account may get the same id.
      [ ! -d "$config_dir" ] || chown -R 0 "$config_dir"
      userdel "$account" || true
    fi
    say 'Removed the service and its token.'
  }

  uninstall() {
    if has_service; then remove_service; fi
    if [ -f "$binary" ]; then
      rm -f "$binary"
      say "Removed $binary"
    else
      say "There is no $binary. Uninstall as the user, and with the POSTERN_INSTALL_DIR, that installed it."
    fi
  }

  read_options "$@"
  detect_platform
  choose_places
  case $action in
  install)
    install_binary
    if has_service; then restart_service && say 'Restarted the service.'; else explain_running; fi
    ;;
  service)
    check_service_manager
    read_token
    install_binary
    install_service
    ;;
  uninstall) uninstall ;;
  esac
}
