using Rmpss.Server;
using Rmpss.Server.Tool.Programs;

namespace Rmpss.Tests.Commands;

public class BatchFileTests
{
    [Fact]
    public void Whatever_cmd_would_act_on_is_quoted() =>
        Assert.Equal(
            """"
            /d /v:off /s /c ""C:\my runs\sim.bat" -1.5E+20 "R&D" "a|b>c^(d)" "" "!x!" "say ""so"" & go""
            """",
            BatchFile.CommandLine(@"C:\my runs\sim.bat", ["-1.5E+20", "R&D", "a|b>c^(d)", "", "!x!", "say \"so\" & go"])
        );

    [Theory]
    [InlineData("%PATH%")]
    [InlineData("3\" pipe")]
    [InlineData("one\ntwo")]
    public void An_option_that_no_quoting_protects_is_refused(string option) =>
        Assert.Throws<UsageException>(() => BatchFile.Check(["R&D", option]));
}
