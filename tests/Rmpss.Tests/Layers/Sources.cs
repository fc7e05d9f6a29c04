using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Rmpss.Tests.Layers;

/// <summary>
/// A project as the compiler sees it. Public types share one namespace across folders, so only the compiler knows
/// which folder a name comes from.
/// </summary>
internal sealed class Sources
{
    private static readonly DirectoryInfo Output = new(AppContext.BaseDirectory);

    private readonly CSharpCompilation compilation;

    public Sources(string assembly, params IEnumerable<(string Path, string Text)> files) =>
        compilation = CSharpCompilation.Create(
            assembly,
            files.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.Path)),
            ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
                .Split(Path.PathSeparator)
                .Where(path => Path.GetFileNameWithoutExtension(path) != assembly)
                .Select(path => MetadataReference.CreateFromFile(path))
        );

    /// <summary>Those that declare a type.</summary>
    public IEnumerable<string> Folders =>
        compilation
            .SyntaxTrees.Where(tree => tree.GetRoot().DescendantNodes().OfType<BaseTypeDeclarationSyntax>().Any())
            .Select(FolderOf);

    /// <summary>The project's own files, and those that its build wrote: global usings and protobuf's messages.</summary>
    public static Sources Of(string project, string assembly)
    {
        // The tests run in artifacts/dotnet/bin/Rmpss.Tests/CONFIGURATION.
        string[] roots = [$"../../../../../server/{project}", $"../../../obj/{project}/{Output.Name}"];
        return new(
            assembly,
            from root in roots.Select(root => Path.GetFullPath(root, Output.FullName))
            from path in Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            select (Path.GetRelativePath(root, path), File.ReadAllText(path))
        );
    }

    /// <summary>For each file, its first use of each type from another folder.</summary>
    public IEnumerable<Use> Uses() =>
        compilation.SyntaxTrees.SelectMany(tree => UsesIn(tree).DistinctBy(use => use.Type));

    private static string FolderOf(SyntaxTree tree) =>
        Path.GetDirectoryName(tree.FilePath) is { Length: > 0 } folder ? folder.Replace('\\', '/') : ".";

    private IEnumerable<Use> UsesIn(SyntaxTree tree)
    {
        var model = compilation.GetSemanticModel(tree);
        var uses =
            from node in tree.GetRoot().DescendantNodes()
            where node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax
            let symbol = model.GetSymbolInfo(node).Symbol
            let type = symbol as INamedTypeSymbol ?? symbol?.ContainingType
            let home = type?.Locations.FirstOrDefault()?.SourceTree
            where home is not null && FolderOf(home) != FolderOf(tree)
            let line = node.GetLocation().GetLineSpan().StartLinePosition.Line + 1
            select new Use($"{tree.FilePath}:{line}", FolderOf(tree), type.Name, FolderOf(home));
        return uses;
    }

    public sealed record Use(string Where, string From, string Type, string To);
}
