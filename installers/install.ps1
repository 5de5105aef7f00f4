# Installs or upgrades postern-agent from the Postern control plane that served this script.
#   -Service     also start it at boot; the token comes from -TokenFile, POSTERN_AGENT_TOKEN or a prompt
#   -Uninstall   remove the agent, its boot task and its token
# POSTERN_INSTALL_DIR says where it goes.
param([switch]$Service, [switch]$Uninstall, [string]$TokenFile)

# One block: a download that is cut off does not parse, and nothing is left behind in the caller's session.
& {
  $ErrorActionPreference = 'Stop'
  # The progress bar makes a download many times slower in Windows PowerShell.
  $ProgressPreference = 'SilentlyContinue'

  $url = '@POSTERN_URL@'
  $archive = 'postern-agent-win32-x64.exe.gz'
  $taskName = 'Postern agent'
  $emptyConfig = '# Databases and policy for postern-agent. Restart the task after a change.'

  function Assert-Administrator {
    $user = [Security.Principal.WindowsPrincipal][Security.Principal.WindowsIdentity]::GetCurrent()
    if (-not $user.IsInRole([Security.Principal.WindowsBuiltInRole]::Administrator)) {
      throw 'The boot task needs an administrator. Open PowerShell with "Run as administrator", and run this again.'
    }
  }

  function Get-Download($name, $folder) {
    $path = Join-Path $folder $name
    try {
      Invoke-WebRequest -UseBasicParsing -Uri "$url/downloads/$name" -OutFile $path
    } catch {
      $failure = $_
      if ("$($failure.ErrorDetails)" -match '"detail":\s*"([^"]*)"') { throw $Matches[1] }
      throw "Could not download $url/downloads/${name}: $($failure.Exception.Message) Check the network, and run this again."
    }
    $path
  }

  function Expand-Gzip($from, $to) {
    $source = [IO.Compression.GZipStream]::new([IO.File]::OpenRead($from), [IO.Compression.CompressionMode]::Decompress)
    $target = [IO.File]::Create($to)
    try { $source.CopyTo($target) } finally { $target.Dispose(); $source.Dispose() }
  }

  function Install-Binary {
    $work = Join-Path $dir ".postern-agent-$([guid]::NewGuid())"
    New-Item -ItemType Directory -Force -Path $work | Out-Null
    try {
      Write-Host "Downloading $archive from $url..."
      $download = Get-Download $archive $work
      $checksum = (Get-FileHash -Algorithm SHA256 -LiteralPath $download).Hash
      if ((Get-Content -LiteralPath (Get-Download 'SHA256SUMS' $work)) -notcontains "$checksum  $archive") {
        throw 'The download is corrupt: it does not match SHA256SUMS. Nothing was changed. Run this again; if it fails again, look for a proxy that alters downloads, or build the binaries anew.'
      }
      $new = Join-Path $work 'postern-agent.exe'
      Expand-Gzip $download $new
      $version = & $new --version
      if ($LASTEXITCODE -ne 0) { throw 'The agent does not run here. It needs Windows 10 or Server 2016.' }
      if (Test-Path -LiteralPath $binary) {
        # A running program cannot be overwritten, but it can be renamed.
        [IO.File]::Replace($new, $binary, "$binary.$([guid]::NewGuid()).old")
      } else {
        [IO.File]::Move($new, $binary)
      }
      Write-Host "Installed postern-agent $version as $binary"
    } finally {
      Remove-Item -Recurse -Force -LiteralPath $work
    }
  }

  function Remove-OldBinaries {
    Get-ChildItem -LiteralPath $dir -Filter 'postern-agent.exe.*.old' | Remove-Item -Force -ErrorAction SilentlyContinue
  }

  # Through the registry, because [Environment] would expand the %VARIABLES% in the other entries for good.
  function Set-OnPath([bool]$wanted) {
    $entries = (Get-Item 'HKCU:\Environment').GetValue('Path', '', 'DoNotExpandEnvironmentNames') -split ';'
    $entries = @($entries | Where-Object { $_ -and $_ -ne $dir })
    if ($wanted) { $entries += $dir }
    Set-ItemProperty -Path 'HKCU:\Environment' -Name Path -Type ExpandString -Value ($entries -join ';')
    # Setting any variable tells running programs to read them all again.
    [Environment]::SetEnvironmentVariable('POSTERN_PATH_CHANGED', [NullString]::Value, 'User')
    if ($wanted -and ($env:Path -split ';') -notcontains $dir) { $env:Path += ";$dir" }
  }

  function Read-Token {
    if ($TokenFile) { $token = Get-Content -Raw -LiteralPath $TokenFile }
    elseif ($env:POSTERN_AGENT_TOKEN) { $token = $env:POSTERN_AGENT_TOKEN }
    elseif (Test-Path -LiteralPath $tokenPath) { $token = Get-Content -TotalCount 1 -LiteralPath $tokenPath }
    else { $token = [Net.NetworkCredential]::new('', (Read-Host -AsSecureString 'Agent token')).Password }
    if ($token -notmatch 'pst_agent_.') {
      throw 'The boot task needs an agent token (pst_agent_...). Set POSTERN_AGENT_TOKEN, or give -TokenFile FILE.'
    }
    $token -replace '\s', ''
  }

  function Install-Task($token) {
    New-Item -ItemType Directory -Force -Path $configDir | Out-Null
    # By id, since the names are translated: SYSTEM and Administrators may write, and Local Service may read.
    icacls $configDir /inheritance:r /grant:r '*S-1-5-18:(OI)(CI)F' '*S-1-5-32-544:(OI)(CI)F' '*S-1-5-19:(OI)(CI)RX' | Out-Null
    if ($LASTEXITCODE -ne 0) { throw "Could not make $configDir private, so the token was not written." }
    icacls $binary /grant '*S-1-5-19:RX' | Out-Null
    # A replaced token stays on the second line, since only it opens the passwords that were sealed to it.
    $earlier = @(Get-Content -LiteralPath $tokenPath -ErrorAction SilentlyContinue | Where-Object { $_ -cne $token })
    [IO.File]::WriteAllLines($tokenPath, [string[]](@($token) + $earlier | Select-Object -First 2))
    if (-not (Test-Path -LiteralPath $configPath)) { [IO.File]::WriteAllText($configPath, $emptyConfig) }

    $definition = @{
      TaskName  = $taskName
      Action    = New-ScheduledTaskAction -Execute $binary -Argument "--token-file `"$tokenPath`" --config `"$configPath`""
      # The second trigger starts the agent again if it has exited; while it runs, that is ignored.
      Trigger   = @(
        (New-ScheduledTaskTrigger -AtStartup),
        (New-ScheduledTaskTrigger -Once -At (Get-Date) -RepetitionInterval (New-TimeSpan -Minutes 1))
      )
      Principal = New-ScheduledTaskPrincipal -UserId 'S-1-5-19' -LogonType ServiceAccount
      Settings  = New-ScheduledTaskSettingsSet -ExecutionTimeLimit ([TimeSpan]::Zero) -MultipleInstances IgnoreNew -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries
    }
    Register-ScheduledTask @definition -Force | Out-Null
  }

  function Stop-Task {
    Stop-ScheduledTask -TaskName $taskName
    for ($waited = 0; $waited -lt 30 -and (Get-ScheduledTask -TaskName $taskName).State -eq 'Running'; $waited++) {
      Start-Sleep -Seconds 1
    }
  }

  function Remove-Task {
    Stop-Task
    Unregister-ScheduledTask -TaskName $taskName -Confirm:$false
    Remove-Item -Force -LiteralPath $tokenPath -ErrorAction SilentlyContinue
    if ((Test-Path -LiteralPath $configPath) -and [IO.File]::ReadAllText($configPath) -eq $emptyConfig) {
      Remove-Item -LiteralPath $configPath
    }
    if (Get-ChildItem -LiteralPath $configDir) { Write-Host "Kept your settings in $configDir." }
    else { Remove-Item -LiteralPath $configDir }
    Write-Host 'Removed the boot task and its token.'
  }

  if ($env:OS -ne 'Windows_NT') { throw "This installer is for Windows. Run: curl -fsSL $url/install.sh | sh" }
  if (-not [Environment]::Is64BitOperatingSystem) {
    throw "There is no agent binary for 32-bit Windows. Run the agent from Postern's package on Node 20."
  }
  if ($Service -and $Uninstall) { throw 'Give only one of -Service and -Uninstall.' }

  # Not under ProgramData, where any user could make the folder first and own it.
  $machineDir = Join-Path $env:ProgramW6432 'Postern'
  $configDir = Join-Path $machineDir 'config'
  $tokenPath = Join-Path $configDir 'token'
  $configPath = Join-Path $configDir 'agent.yaml'
  $task = Get-ScheduledTask -TaskName $taskName -ErrorAction SilentlyContinue
  if ($env:POSTERN_INSTALL_DIR) {
    $dir = $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($env:POSTERN_INSTALL_DIR)
  } elseif ($task) { $dir = Split-Path $task.Actions[0].Execute }
  elseif ($Service) { $dir = $machineDir }
  else { $dir = Join-Path $env:LOCALAPPDATA 'Programs\Postern' }
  $binary = Join-Path $dir 'postern-agent.exe'
  $hasTask = $task -and $task.Actions[0].Execute -eq $binary
  if ($Service -or $hasTask) { Assert-Administrator }

  if ($Uninstall) {
    if ($hasTask) { Remove-Task }
    if (-not (Test-Path -LiteralPath $binary)) { return Write-Host "There is no $binary." }
    Remove-Item -Force -LiteralPath $binary
    Remove-OldBinaries
    if (-not (Get-ChildItem -Force -LiteralPath $dir)) { Set-OnPath $false; Remove-Item -LiteralPath $dir }
    return Write-Host "Removed $binary"
  }

  if ($Service) { $token = Read-Token }
  [Net.ServicePointManager]::SecurityProtocol = [Net.ServicePointManager]::SecurityProtocol -bor 'Tls12'
  Install-Binary
  Set-OnPath $true
  if ($Service) { Install-Task $token }
  if ($Service -or $hasTask) {
    Stop-Task
    Start-ScheduledTask -TaskName $taskName
    Write-Host "Started the task `"$taskName`", which also starts at boot. Its settings are in $configPath."
  } else {
    Write-Host 'Start it with: postern-agent --token "<token>"'
  }
  Remove-OldBinaries
}
