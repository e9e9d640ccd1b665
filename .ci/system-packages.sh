# Puts the programs that tests need on PATH. The servers' own packages would set up system services,
# so only their programs are taken, into .build/.
tools=$PWD/.build/tools
mkdir -p "$tools/bin"
export PATH=$PATH:/usr/sbin:$tools/bin

lacks() { ! command -v "$1" >/dev/null; }
as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }
install_packages() {
  as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
    apt-get install -y -qq --no-install-recommends --no-upgrade -o DPkg::Lock::Timeout=300 "$@" >/dev/null
}

for program in redis-server nginx pgbouncer chromium script git openssl; do
  if lacks $program; then
    as_root apt-get update -qq
    break
  fi
done

# Takes packages' files into the folder $1, and installs the libraries they need, but for PostgreSQL's compiler.
unpack_packages() {
  local folder=$1 package
  shift
  install_packages $(apt-cache depends "$@" | awk '$1 == "Depends:" && $2 ~ /^lib/ && $2 !~ /llvm/ { print $2 }')
  for package in "$@"; do
    (cd "$tools" && apt-get download -qq "$package" && dpkg-deb -x "$package"_*.deb "$folder" && rm "$package"_*.deb)
  done
}

if lacks redis-server; then
  # Debian's redis-server is a link to this program, which goes by the name it is called with.
  install_packages redis-tools
  ln -sf /usr/bin/redis-check-rdb "$tools/bin/redis-server"
fi

if lacks nginx; then
  unpack_packages nginx nginx
  ln -sf "$tools/nginx/usr/sbin/nginx" "$tools/bin/nginx"
fi

# Debian keeps PostgreSQL's programs off the PATH, and the tests know where to look.
lacks_postgres_under() { ! compgen -G "$1/usr/lib/postgresql/*/bin/postgres" >/dev/null; }
if lacks_postgres_under '' && lacks_postgres_under "$tools/postgresql"; then
  as_root apt-get update -qq
  server=$(apt-cache depends postgresql | awk '$1 == "Depends:" && $2 ~ /^postgresql-[0-9]+$/ { print $2 }')
  unpack_packages postgresql "${server/-/-client-}" "$server"
fi

if lacks pgbouncer; then
  unpack_packages pgbouncer pgbouncer
  ln -sf "$tools/pgbouncer/usr/sbin/pgbouncer" "$tools/bin/pgbouncer"
fi

for program in chromium git openssl; do
  if lacks $program; then install_packages $program; fi
done

# It gives the tests of `sluice approvals watch` a real terminal.
if lacks script; then install_packages bsdutils; fi
