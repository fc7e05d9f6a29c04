#!/bin/sh
# The first process of a User-mode Linux, which has no network but its own loopback. It serves a folder by NFS, and mounts
# it several times. Each version of NFS is a client of its own, with its own cache and locks, as another machine would be.
# Then it runs the script `job` in the host's folder $DESK.
export PATH=/usr/sbin:/usr/bin
mount -t proc proc /proc
trap 'echo o >/proc/sysrq-trigger; sleep 60' EXIT
set -e
mount -t sysfs sysfs /sys
for folder in /run /var/lib/nfs; do mount -t tmpfs tmpfs $folder; done
mkdir -p /run/lib /var/lib/nfs/v4recovery /run/served /run/first /run/second /run/unlocked
ln -s /usr/lib/uml/modules /run/lib/modules
modprobe --dirname /run --all nfsd nfsv3 nfsv4
ip link set lo up

mount -t tmpfs tmpfs /run/served
mount -t nfsd nfsd /proc/fs/nfsd
touch /var/lib/nfs/etab
exportfs -i -o rw,fsid=0,no_root_squash,no_subtree_check 127.0.0.1:/run/served
rpcbind
rpc.mountd
rpc.nfsd --grace-time 10
echo Y >/proc/fs/nfsd/v4_end_grace
mount -t nfs -o vers=4.1 127.0.0.1:/ /run/first
mount -t nfs -o vers=4.2 127.0.0.1:/ /run/second
mount -t nfs -o vers=3,nolock 127.0.0.1:/run/served /run/unlocked
mkdir /run/desk
mount -t hostfs -o "$DESK" none /run/desk
cd /run/desk
HOME=/run TMPDIR=/run sh job
