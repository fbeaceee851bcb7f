<?xml version="1.0" encoding="UTF-8"?>
<!-- Two genes that repress each other, after the equations of Gardner, Cantor and Collins (2000). -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="toggle" name="A genetic toggle switch">
    <listOfFunctionDefinitions>
      <functionDefinition id="repressed">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>most</ci></bvar><bvar><ci>by</ci></bvar>
            <apply><divide/><ci>most</ci>
              <apply><plus/><cn>1</cn><apply><power/><ci>by</ci><cn>2</cn></apply></apply>
            </apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments>
      <compartment id="cell" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="u" compartment="cell" initialConcentration="1.2" hasOnlySubstanceUnits="false"
               boundaryCondition="false" constant="false"/>
      <species id="v" compartment="cell" initialConcentration="1" hasOnlySubstanceUnits="false"
               boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="a_u" value="4" constant="true"/>
      <parameter id="a_v" value="4" constant="true"/>
      <parameter id="decay" value="1" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="make_u" reversible="false">
        <listOfProducts><speciesReference species="u" stoichiometry="1" constant="true"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="v"/></listOfModifiers>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><ci>repressed</ci><ci>a_u</ci><ci>v</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="lose_u" reversible="false">
        <listOfReactants><speciesReference species="u" stoichiometry="1" constant="true"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>decay</ci><ci>u</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="make_v" reversible="false">
        <listOfProducts><speciesReference species="v" stoichiometry="1" constant="true"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="u"/></listOfModifiers>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><ci>repressed</ci><ci>a_v</ci><ci>u</ci></apply>
        </math></kineticLaw>
      </reaction>
      <reaction id="lose_v" reversible="false">
        <listOfReactants><speciesReference species="v" stoichiometry="1" constant="true"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><times/><ci>decay</ci><ci>v</ci></apply>
        </math></kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
