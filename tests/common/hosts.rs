//! Hosts to log in to: each is a port on loopback, served by an sshd with a throwaway key and configuration.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::thread;

use tempfile::TempDir;

use crate::common;

pub struct Hosts(TempDir);

impl Hosts {
    pub fn start(names: &[&str]) -> Self {
        let hosts = Self(tempfile::tempdir().unwrap());
        let directory = hosts.0.path().display();
        // One key stands for the user and for the hosts. Only root's sshd needs the empty directory.
        let prepare = "ssh-keygen -q -t ed25519 -N '' -f key; echo \"* $(cat key.pub)\" >known_hosts
            [ $UID != 0 ] || mkdir -p /run/sshd";
        common::system("bash").args(["-ec", prepare]).current_dir(&hosts.0).assert().success();
        let ports: String =
            names.iter().map(|name| format!("Host {name}\nPort {}\n", hosts.serve(name))).collect();
        let settings = format!(
            "HostName 127.0.0.1\nBatchMode yes\nIdentitiesOnly yes\nIdentityFile {directory}/key\n\
             UserKnownHostsFile {directory}/known_hosts\n{ports}"
        );
        fs::write(hosts.0.path().join("ssh_config"), settings).unwrap();
        hosts
    }

    /// Returns the port. The test accepts the connections, so that no daemon outlives it or races for a port.
    fn serve(&self, name: &str) -> u16 {
        let home = self.0.path().join(name);
        let (directory, shown) = (self.0.path().display(), home.display());
        let settings = format!(
            "HostKey {directory}/key\nAuthorizedKeysFile {directory}/key.pub\nAuthenticationMethods publickey\n\
             StrictModes no\nPermitUserRC no\nLogLevel ERROR\nSetEnv HOME={shown} PATH={shown}:/usr/bin:/bin\n"
        );
        let noting = format!("#!/bin/sh\necho \"$*\" >>{shown}/jobs\nexec {} \"$@\"\n", common::BINARY);
        fs::create_dir(&home).unwrap();
        fs::write(home.join("sshd_config"), settings).unwrap();
        fs::write(home.join("pipebox"), noting).unwrap();
        fs::set_permissions(home.join("pipebox"), fs::Permissions::from_mode(0o755)).unwrap();
        File::create(home.join("jobs")).unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        thread::spawn(move || {
            for connection in listener.incoming() {
                let connection = OwnedFd::from(connection.unwrap());
                let mut sshd = Command::new("/usr/sbin/sshd");
                sshd.args(["-i", "-e", "-f"]).arg(home.join("sshd_config"));
                sshd.stdin(connection.try_clone().unwrap()).stdout(connection);
                thread::spawn(move || sshd.status().expect("needs openssh-server"));
            }
        });
        port
    }

    /// The command that logs in to them by name.
    pub fn ssh(&self) -> String {
        format!("ssh -F {}/ssh_config", self.0.path().display())
    }

    /// The arguments of each `pipebox` that has run on this host.
    pub fn jobs(&self, name: &str) -> Vec<String> {
        fs::read_to_string(self.0.path().join(name).join("jobs")).unwrap().lines().map(String::from).collect()
    }
}
