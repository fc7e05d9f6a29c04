namespace Rmpss.Protocol;

/// <summary>The names that a run's function has returned, which are limited so that any message can hold them all.</summary>
internal sealed class OutputNames(IEnumerable<string> known)
{
    private readonly HashSet<string> all = [.. known];
    private readonly Lock guard = new();

    public int Count => all.Count;

    /// <summary>Takes the names in, or else says why not. Workers may call this at once.</summary>
    public string? Admit(IEnumerable<string> names)
    {
        lock (guard)
        {
            foreach (var name in names.Where(name => !all.Contains(name)))
            {
                if (name == "" || name.EnumerateRunes().Count() > Capacity.NameLength)
                {
                    return $"The name of an output must have 1 to {Capacity.NameLength} characters, but one is {Text.Quote(name)}.";
                }

                if (all.Count == Capacity.Outputs)
                {
                    return $"A run can have up to {Capacity.Outputs} different outputs, and {Text.Quote(name)} would be one more.";
                }

                all.Add(name);
            }

            return null;
        }
    }
}
