using System.Reflection.PortableExecutable;
using System.Text;

namespace Rmpss.Tests;

public class AssertionTests
{
    /// <summary>The record, in a portable PDB, of the compiler's options: names and values, each ended by a zero.</summary>
    private static readonly Guid CompilationOptions = new("B5FEEC05-8CD0-4A83-96DA-466284BB4BD8");

    [Fact]
    public void The_core_under_test_has_its_assertions_on()
    {
        var path = typeof(Problem).Assembly.Location;
        using var core = new PEReader(File.OpenRead(path));
        Assert.True(core.TryOpenAssociatedPortablePdb(path, Open, out var symbols, out _));
        using (symbols)
        {
            var pdb = symbols!.GetMetadataReader();
            var record = pdb
                .CustomDebugInformation.Select(pdb.GetCustomDebugInformation)
                .Single(entry => pdb.GetGuid(entry.Kind) == CompilationOptions);
            var options = Encoding.UTF8.GetString(pdb.GetBlobBytes(record.Value)).Split('\0');

            Assert.Contains("DEBUG", options[Array.IndexOf(options, "define") + 1].Split(','));
        }

        static Stream? Open(string file) => File.Exists(file) ? File.OpenRead(file) : null;
    }
}
