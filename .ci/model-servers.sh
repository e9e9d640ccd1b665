# Puts llama-server and Ollama on PATH for `npm run test:models`. What is missing comes from conda-forge, into .build/.
install_model_server() {
  local program=$1 package=$2 prefix=$tools/$1
  lacks "$program" || return 0
  if lacks micromamba; then
    echo "$program is not on PATH, and there is no micromamba to install it with." >&2
    return 0
  fi
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$package"
  ln -sf "$prefix/bin/$program" "$tools/bin/$program"
}

install_model_server llama-server 'llama.cpp=9222=cpu*'
install_model_server ollama 'ollama=0.24.0=cpu*'
