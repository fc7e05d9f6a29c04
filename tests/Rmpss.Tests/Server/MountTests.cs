using Rmpss.Server.Service.Storage;

namespace Rmpss.Tests.Server;

public class MountTests
{
    private static readonly string[] Table =
    [
        "/dev/sda1 / ext4 rw,relatime 0 0",
        "auto.home /home autofs rw,fd=7 0 0",
        "filer:/home /home nfs4 rw,vers=4.2,hard,local_lock=none 0 0",
        "/dev/sdb1 /home/local xfs rw 0 0",
        @"filer:/old /old\040data nfs rw,vers=3,nolock,local_lock=all 0 0",
        "mds@o2ib:/a /scratch lustre rw,flock 0 0",
        "mds@o2ib:/b /work lustre rw,localflock 0 0",
        "//filer/lab /lab cifs rw,nobrl 0 0",
        "ana@login: /remote fuse.sshfs rw 0 0",
    ];

    [Theory]
    [InlineData("/homework/runs.db", "ext4", false, true)]
    [InlineData("/home/ana/runs.db", "nfs4", true, true)]
    [InlineData("/home/local/runs.db", "xfs", false, true)]
    [InlineData("/old data/runs.db", "nfs", true, false)]
    [InlineData("/scratch/runs.db", "lustre", true, true)]
    [InlineData("/work/runs.db", "lustre", true, false)]
    [InlineData("/lab/runs.db", "cifs", true, false)]
    [InlineData("/remote/runs.db", "fuse.sshfs", true, false)]
    public void A_file_is_on_the_innermost_mount(string path, string type, bool isNetwork, bool sharesLocks) =>
        Assert.Equal(new(type, isNetwork, sharesLocks), Mount.In(Table, path));
}
